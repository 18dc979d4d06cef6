"""The routes of gauge."""

from fastapi import APIRouter

router = APIRouter()
