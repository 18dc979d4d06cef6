"""The routes of api."""

from fastapi import APIRouter

router = APIRouter()
