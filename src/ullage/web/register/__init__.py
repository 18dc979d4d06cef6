"""The routes of register."""

from fastapi import APIRouter

router = APIRouter()
